"""Reading what people type and save: values with units, tables, and files of taps and curves."""
