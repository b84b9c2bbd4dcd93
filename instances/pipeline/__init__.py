"""R&D test pipelines: the model, the exact evaluator, the verifier and the generator."""
