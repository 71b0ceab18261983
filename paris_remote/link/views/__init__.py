"""Other ways to see the local graph, under which its values can be compared with the reference's."""
