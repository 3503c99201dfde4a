"""The suites. Each module's cases() lists what is measured, against what, and the target."""
