"""The study of storage that bids energy and reserve against wind scenarios.

The paper is by Akhavan-Hejazi and Mohsenian-Rad (2014).
"""
