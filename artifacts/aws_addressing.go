package artifacts

import (
	"cmp"
	"fmt"
	"os"
	"strings"

	"github.com/aws/aws-sdk-go-v2/config"
	"gopkg.in/ini.v1"
)

// profileName returns the AWS profile that is in use.
func profileName() string {
	return cmp.Or(os.Getenv("AWS_PROFILE"), os.Getenv("AWS_DEFAULT_PROFILE"), "default")
}

// addressingStyle returns the addressing_style in the s3 section of the profile: path, virtual or auto. AWS's command
// line reads this setting, but its library for Go does not.
func addressingStyle() (string, error) {
	path := cmp.Or(os.Getenv("AWS_CONFIG_FILE"), config.DefaultSharedConfigFilename())
	lenient := ini.LoadOptions{Loose: true, AllowNestedValues: true, SkipUnrecognizableLines: true}
	file, err := ini.LoadSources(lenient, path)
	if err != nil {
		return "auto", nil // AWS's library has accepted the file, so it must not stop a transfer.
	}
	style := "auto"
	for _, section := range file.Sections() {
		name := strings.Join(strings.Fields(section.Name()), " ")
		if name != "profile "+profileName() && (name != "default" || name != profileName()) {
			continue
		}
		for _, setting := range section.Key("s3").NestedValues() {
			if key, value, _ := strings.Cut(setting, "="); strings.TrimSpace(key) == "addressing_style" {
				style = strings.TrimSpace(value)
			}
		}
	}
	if style != "auto" && style != "path" && style != "virtual" {
		return "", fmt.Errorf("%s: the addressing_style of the profile %q is %.20q; write path, virtual or auto",
			path, profileName(), style)
	}
	return style, nil
}
