"""The explorer: a server that holds exact views, and a page that holds pixels."""
