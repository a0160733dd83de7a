"""Serving the app: a visitor's session, the frame around a page, and the routes."""
