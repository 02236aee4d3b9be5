"""The HTTP API. A route reads its request, calls one use case and shapes the reply."""
