/* The six-operation rule on `uniform`, LANES scenarios at a time, with the chain fixed in code. */

#include <math.h>

enum { TIERS = 4 };

static inline double larger(double a, double b) { return a > b ? a : b; }
static inline double smaller(double a, double b) { return a < b ? a : b; }

/* `demands` is [block][week][lane]. */
void play(const double *restrict demands, long blocks, long weeks, double *restrict costs)
{
    for (long block = 0; block < blocks; block++, costs += LANES) {
        _Alignas(64) double inventory[TIERS][LANES], on_order[TIERS][LANES], orders[TIERS][LANES];
        _Alignas(64) double due[2][TIERS][LANES], cost[LANES];
        for (int i = 0; i < LANES; i++) {
            cost[i] = 0;
            for (int k = 0; k < TIERS; k++) {
                inventory[k][i] = on_order[k][i] = 12;
                orders[k][i] = due[0][k][i] = due[1][k][i] = 4;
            }
        }
        for (long week = 0; week < weeks; week++, demands += LANES) {
            double(*const arriving)[LANES] = due[week & 1];
            for (int i = 0; i < LANES; i++) {
                /* From the factory down, a tier's customer has not yet replaced its last order. */
                double goods = orders[TIERS - 1][i], paid = 0;
#pragma GCC unroll 4
                for (int k = TIERS - 1; k >= 0; k--) {
                    const double x = k ? orders[k - 1][i] : demands[i];
                    const double received = arriving[k][i], before = inventory[k][i];
                    const double net = before + received - x, open = on_order[k][i] - received;
                    const double amount = smaller(x + 0.3 * (29 - net - 0.5 * open), 12.5);
                    arriving[k][i] = goods;
                    goods = smaller(larger(before, 0) + received, x - smaller(before, 0));
                    orders[k][i] = floor(larger(amount, 0) + 0.5);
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
