"""The study of a virtual power plant's online controller (Guo, Gong, Fang and Khargonekar, 2014).

It measures imbalance cost, wind utilisation and delay against V, the controller's weight on cost.
"""
