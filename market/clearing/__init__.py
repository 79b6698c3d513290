"""Auctions as pure functions: data in, result out."""
