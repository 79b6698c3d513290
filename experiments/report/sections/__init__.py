"""What each section of the page holds beside its charts."""
