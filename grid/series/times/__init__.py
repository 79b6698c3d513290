"""From the columns of a table to intervals on one clock."""
