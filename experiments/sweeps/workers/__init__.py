"""Where the runs of a sweep are made, and how their code and data get there."""
