"""Export and erasure of a site's data, and how long anything is kept."""
