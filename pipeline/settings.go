package pipeline

import "github.com/datline/datline/pipeline/internal/document"

// ReadSettings reads a file with a flat YAML map, such as a cluster's profile. The keys must be among names, and a
// mistake is reported as in a spec. It calls set for each value, and for each item of a list.
func ReadSettings(path string, names []string, set func(name, value string) error) error {
	data, err := readSpecFile(path)
	if err != nil {
		return document.Pos{File: path}.Errorf("cannot read the settings: %v", err)
	}
	root, err := document.Parse(path, data)
	if err != nil || root.Kind == document.Null {
		return err
	}
	fields, err := root.Fields(names...)
	if err != nil {
		return err
	}
	for _, name := range names {
		if fields[name] == nil {
			continue
		}
		for _, item := range fields[name].AsList() {
			value, err := item.String()
			if err != nil {
				return within(name, err)
			}
			if err := set(name, value); err != nil {
				return item.Errorf("%s: %v", name, err)
			}
		}
	}
	return nil
}
