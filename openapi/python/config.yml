# Choices are plain strings, checked by type hints, in place of one enum class for each field.
literal_enums: true
