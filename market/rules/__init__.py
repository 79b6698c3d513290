"""The market rules, one in each file. `rule` has their base class, and `rulebook` applies them."""
