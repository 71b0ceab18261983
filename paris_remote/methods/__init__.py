"""The alternatives to the default method. Each is a coroutine from a `Job` to an `Outcome`."""
