"""The routes that an existing GOFLEX agent calls. A cell has them once an admin sets a login."""
