"""The JSON that goes in and out. ``/openapi.json`` is made from these."""
