"""The editor: a picture with its history, and a local server that shows it in a browser."""
