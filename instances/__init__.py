"""What a problem and a plan are: models, readers, writers, verifiers and generators. No solver."""
