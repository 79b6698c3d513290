"""The study of steering batteries by announced prices and a damping fee (Zhu, Chen and Du, 2014)."""
