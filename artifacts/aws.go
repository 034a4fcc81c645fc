package artifacts

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials/processcreds"
	"github.com/aws/aws-sdk-go-v2/feature/ec2/imds"
	"github.com/aws/smithy-go"
	"github.com/aws/smithy-go/logging"
)

// loadAWS reads the same variables and files as AWS's own tools. The returned Credentials are nil if none are set up at
// all, and requests are then anonymous. Credentials that are set up and do not work are an error. The metadata services
// of instances and containers are never asked.
func loadAWS(ctx context.Context) (c aws.Config, err error) {
	if (os.Getenv("AWS_ACCESS_KEY_ID") == "") != (os.Getenv("AWS_SECRET_ACCESS_KEY") == "") {
		return aws.Config{}, errors.New("only one of AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY is set; set both")
	}
	options := []func(*config.LoadOptions) error{
		config.WithEC2IMDSClientEnableState(imds.ClientDisabled),
		config.WithDefaultsMode(aws.DefaultsModeLegacy), // The mode auto asks the metadata service.
		config.WithDefaultRegion("us-east-1"),           // If that is wrong, the server names the right region.
		config.WithLogger(logging.Nop{}),
	}
	// The library would silently ignore this variable if it names a profile that does not exist.
	name := os.Getenv("AWS_DEFAULT_PROFILE")
	if name != "" && os.Getenv("AWS_PROFILE") == "" && os.Getenv("AWS_ACCESS_KEY_ID") == "" {
		options = append(options, config.WithSharedConfigProfile(name))
	}
	c, err = config.LoadDefaultConfig(ctx, append(options, rolesAtEndpoint(&c)...)...)
	var absent config.SharedConfigProfileNotExistError
	if errors.As(err, &absent) {
		return c, fmt.Errorf("there is no AWS profile %q; check AWS_PROFILE against ~/.aws/config", absent.Profile)
	} else if err != nil {
		return c, fmt.Errorf("the AWS settings: %w", err)
	}

	var sources []aws.CredentialSource
	if provider, tells := c.Credentials.(aws.CredentialProviderSource); tells {
		sources = provider.ProviderSources()
	}
	switch {
	case len(sources) == 1 && isMetadata(sources[0]): // The library's fallback when nothing is set up.
		c.Credentials = nil
		return c, nil
	case slices.ContainsFunc(sources, isMetadata):
		return c, errors.New("the AWS profile takes its credentials from the machine's metadata service, " +
			"which datline never asks; give keys, as `aws configure export-credentials --format env` prints them")
	}
	limited, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	_, err = c.Credentials.Retrieve(limited)
	return c, credentialsError(err, sources)
}

// withScheme puts https:// before an endpoint that is only a host.
func withScheme(endpoint *string) *string {
	if endpoint == nil || strings.Contains(*endpoint, "://") {
		return endpoint
	}
	return aws.String("https://" + *endpoint)
}

func isMetadata(s aws.CredentialSource) bool {
	return s == aws.CredentialSourceIMDS || s == aws.CredentialSourceHTTP
}

// credentialsError explains why credentials could not be had. It leaves out whatever a program or a server has said,
// since that may contain a secret.
func credentialsError(err error, sources []aws.CredentialSource) error {
	profile := profileName()
	var exit *exec.ExitError
	var refusal smithy.APIError
	usesSSO := slices.Contains(sources, aws.CredentialSourceSSO) ||
		slices.Contains(sources, aws.CredentialSourceSSOLegacy)
	switch {
	case err == nil || errors.Is(err, context.Canceled):
		return err
	case errors.As(err, &exit):
		return fmt.Errorf("the credential_process of the AWS profile %q failed (%v)", profile, exit)
	case errors.As(err, new(*processcreds.ProviderError)):
		return fmt.Errorf("the credential_process of the AWS profile %q gave no valid credentials", profile)
	case errors.As(err, &refusal) && !usesSSO:
		return fmt.Errorf("the role of the AWS profile %q could not be assumed (%s)", profile, refusal.ErrorCode())
	case usesSSO:
		return fmt.Errorf("the SSO login of the AWS profile %q has expired, or does not work; run `aws sso login`",
			profile)
	}
	// The error is not wrapped, so that a missing local file is not taken for a file that the remote lacks.
	return fmt.Errorf("the credentials of the AWS profile %q could not be had: %v", profile, err)
}
