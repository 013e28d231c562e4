"""What users get back: `Selection` and `GOSD`, their text and their pictures."""
