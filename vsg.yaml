# VSG's defaults, with longer lines, and blank lines left to the author.
rule:
  length_001:
    length: 110
  group:
    blank_line:
      disable: true
  # A subprogram's parameters may share a line.
  function_019:
    disable: true
  procedure_013:
    disable: true
  # Entities are instantiated directly, so no component declaration repeats their ports.
  instantiation_034:
    method: entity
  instantiation_036:
    disable: true
