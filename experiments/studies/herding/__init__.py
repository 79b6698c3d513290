"""The study of growing fleets of price takers on one grid, which either bid or react to the price.

No paper gives an answer, so nearly all of its claims are findings.
"""
