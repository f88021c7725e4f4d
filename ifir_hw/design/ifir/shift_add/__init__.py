"""The search for an interpolator of shift-add sections.

`sections` lists those that may be used. `folding` and `exchange` find the best model filter behind a choice
of them, `screening` bounds that for every further section at once, and `scoring` puts a price on the result.
`seeds` makes the first choices, `evolution` improves them at one L, `halving` shares the work among the
values of L, and `method` rounds the best.
"""
