"""From the posterior to findings, a selection and averaged coefficients."""
