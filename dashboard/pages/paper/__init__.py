"""The Paper page: the published tables and figures beside ours."""
