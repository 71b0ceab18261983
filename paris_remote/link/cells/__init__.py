"""How the linker retrieves and weighs the cells of tables. docs/annotating.md explains it."""
