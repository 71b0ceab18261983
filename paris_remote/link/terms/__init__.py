"""The linker's method for classes, properties and concepts. docs/schemas.md explains it."""
