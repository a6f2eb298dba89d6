"""The one reader of histories and portfolios, as people really save them."""
