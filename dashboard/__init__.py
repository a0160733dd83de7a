"""The Panel app. It draws what `core` returns. Only the command and the links are public."""
