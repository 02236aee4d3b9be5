"""What users ask of the service. Routes, callbacks and commands only call these."""
