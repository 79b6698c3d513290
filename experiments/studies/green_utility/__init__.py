"""The study of when a utility should serve its load with its own wind (Ding, Guo, Wu and Fang, 2013)."""
