"""A site's own optimum, and offers that keep its fuse and its bill safe from the cell's plans."""
