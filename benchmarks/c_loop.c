/* The six-operation rule on `uniform`, LANES scenarios at a time, with the chain fixed in code.
   REAL is float or double. */

#include <tgmath.h>

enum { TIERS = 4 };

static inline REAL larger(REAL a, REAL b) { return a > b ? a : b; }
static inline REAL smaller(REAL a, REAL b) { return a < b ? a : b; }

/* `demands` is [block][week][lane]. */
void play(const REAL *restrict demands, long blocks, long weeks, REAL *restrict costs)
{
    const REAL gain = 0.3, half = 0.5;
    for (long block = 0; block < blocks; block++, costs += LANES) {
        _Alignas(64) REAL inventory[TIERS][LANES], on_order[TIERS][LANES], orders[TIERS][LANES];
        _Alignas(64) REAL due[2][TIERS][LANES], cost[LANES];
        for (int i = 0; i < LANES; i++) {
            cost[i] = 0;
            for (int k = 0; k < TIERS; k++) {
                inventory[k][i] = on_order[k][i] = 12;
                orders[k][i] = due[0][k][i] = due[1][k][i] = 4;
            }
        }
        for (long week = 0; week < weeks; week++, demands += LANES) {
            REAL(*const arriving)[LANES] = due[week & 1];
            for (int i = 0; i < LANES; i++) {
                /* From the factory down, a tier's customer has not yet replaced its last order. */
                REAL goods = orders[TIERS - 1][i], paid = 0;
#pragma GCC unroll 4
                for (int k = TIERS - 1; k >= 0; k--) {
                    const REAL x = k ? orders[k - 1][i] : demands[i];
                    const REAL received = arriving[k][i], before = inventory[k][i];
                    const REAL net = before + received - x, open = on_order[k][i] - received;
                    const REAL amount = smaller(x + gain * (29 - net - half * open), 12.5);
                    arriving[k][i] = goods;
                    goods = smaller(larger(before, 0) + received, x - smaller(before, 0));
                    orders[k][i] = floor(larger(amount, 0) + half);
                    inventory[k][i] = net;
                    on_order[k][i] = open + orders[k][i];
                    paid += larger(net, -2 * net);
                }
                cost[i] += paid;
            }
        }
        for (int i = 0; i < LANES; i++)
            costs[i] = cost[i];
    }
}
