"""The mathematics of market clearing: offers and a network go in, and awards and prices come out.

Nothing here knows of the clock, of agents or of files. The entry points are:

    `day_ahead`     the day-ahead market
    `real_time`     the real-time market
    `snapshot`      the optimal power flow of a MATPOWER case
    `instance`      a PGLib-UC instance
    `stochastic`    a two-stage stochastic unit commitment
    `green`         the auction for surplus wind
"""
