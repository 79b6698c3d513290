"""The data of the page's sections, other than their charts."""
