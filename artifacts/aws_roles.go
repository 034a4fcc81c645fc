package artifacts

import (
	"cmp"
	"context"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials/stscreds"
	"github.com/aws/aws-sdk-go-v2/service/sts"
)

// rolesAtEndpoint has roles assumed at the endpoint that is set for all services, as AWS's command
// line does. The library makes its client before it has read that setting, and would take the keys
// of a site's own server to Amazon. The settings are looked at when a role is assumed.
func rolesAtEndpoint(settings *aws.Config) []func(*config.LoadOptions) error {
	endpoint := func(o *sts.Options) { o.BaseEndpoint = withScheme(cmp.Or(o.BaseEndpoint, settings.BaseEndpoint)) }
	return []func(*config.LoadOptions) error{
		config.WithAssumeRoleCredentialOptions(func(o *stscreds.AssumeRoleOptions) {
			o.Client = roleClient{byKeys: o.Client, option: endpoint}
		}),
		config.WithWebIdentityRoleCredentialOptions(func(o *stscreds.WebIdentityRoleOptions) {
			if o.Client != nil { // The library calls this once to see whether we bring our own.
				o.Client = roleClient{byToken: o.Client, option: endpoint}
			}
		}),
	}
}

// roleClient adds an option to each request of the library's own client.
type roleClient struct {
	byKeys  stscreds.AssumeRoleAPIClient
	byToken stscreds.AssumeRoleWithWebIdentityAPIClient
	option  func(*sts.Options)
}

func (c roleClient) AssumeRole(
	ctx context.Context, in *sts.AssumeRoleInput, options ...func(*sts.Options),
) (*sts.AssumeRoleOutput, error) {
	return c.byKeys.AssumeRole(ctx, in, append(options, c.option)...)
}

func (c roleClient) AssumeRoleWithWebIdentity(
	ctx context.Context, in *sts.AssumeRoleWithWebIdentityInput, options ...func(*sts.Options),
) (*sts.AssumeRoleWithWebIdentityOutput, error) {
	return c.byToken.AssumeRoleWithWebIdentity(ctx, in, append(options, c.option)...)
}
