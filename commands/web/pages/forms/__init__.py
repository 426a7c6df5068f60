"""Each request as a form, with the fields and choices that its plan and tariff allow."""
