//! Exercises composed from published models.
