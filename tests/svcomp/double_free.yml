format_version: '2.0'
input_files: 'double_free.c'
properties:
  - property_file: properties/valid-memsafety.prp
    expected_verdict: false
    subproperty: valid-free
options:
  language: C
  data_model: LP64

# check: --property properties/valid-memsafety.prp => unsafe invalid-free "sv-comp: false(valid-free)"
