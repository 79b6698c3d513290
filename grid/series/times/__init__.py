"""The second stage of a read: from the time columns of a table to intervals on one clock."""
