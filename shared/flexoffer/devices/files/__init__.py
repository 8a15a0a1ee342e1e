"""Read fleet files in JSON, YAML, CSV and xlsx, and describe them with a JSON Schema."""
