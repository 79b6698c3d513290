"""The study of a microgrid's online controller (Huang, Mao and Nelms, 2013).

The microgrid has 500 residents and 100 batteries, and trades on a tape of 15-minute slots.
"""
