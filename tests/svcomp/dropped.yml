format_version: '2.0'
input_files: 'dropped.c'
properties:
  - property_file: properties/valid-memsafety.prp
    expected_verdict: false
    subproperty: valid-memtrack
  - property_file: properties/valid-memcleanup.prp
    expected_verdict: false
  - property_file: properties/unreach-call.prp
    expected_verdict: true
options:
  language: C
  data_model: LP64

# check: --property properties/valid-memsafety.prp => unsafe leak "sv-comp: false(valid-memtrack)"
# check: --property properties/valid-memcleanup.prp => unsafe leak "sv-comp: false(valid-memcleanup)"
# check: --property properties/unreach-call.prp => safe "sv-comp: true"
