format_version: '2.0'
input_files: 'narrow.c'
properties:
  - property_file: properties/valid-memsafety.prp
    expected_verdict: true
  - property_file: properties/unreach-call.prp
    expected_verdict: false
options:
  language: C
  data_model: ILP32

# check: --property properties/valid-memsafety.prp => safe "sv-comp: true"
# check: --property properties/unreach-call.prp => unsafe assertion "sv-comp: false(unreach-call)"
# check: --property properties/unreach-call.prp --data-model lp64 => safe "sv-comp: true"
