"""Projects and batch plants: the model, its readers, the verifier, and the form that strategies work on."""
