"""The numbers behind each figure, ready for either the page or Matplotlib to draw."""
