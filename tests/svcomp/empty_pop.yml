format_version: '2.0'
input_files: 'empty_pop.c'
properties:
  - property_file: properties/valid-memsafety.prp
    expected_verdict: false
    subproperty: valid-deref
options:
  language: C
  data_model: LP64

# check: --property properties/valid-memsafety.prp => unsafe invalid-deref "sv-comp: false(valid-deref)"
