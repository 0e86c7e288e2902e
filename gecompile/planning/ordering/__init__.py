"""This period's orders, from each item's rules, its demand so far and its current stock.

`assortment` holds the rules and histories, and `newer` brings those up to date. `state` gives the
value of each variable, `batches` groups like rules, and `quantities` makes `lines` of the results.
"""
