"""Good manners on the wire, for both the crawler and the endpoint's client."""
