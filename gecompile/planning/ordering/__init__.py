"""This period's orders, from each item's rules, its demand so far and its current stock.

`assortment` holds the rules and histories, and `newer` brings those up to date. `schedule` says
when each item is ordered, `state` gives the value of each variable, `batches` groups like rules,
and `quantities` works them out. `lines` makes the list, with the flags of `checks`, and
`suppliers` meets their minimum values.
"""
