package artifacts

import (
	"cmp"
	"context"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials/stscreds"
	"github.com/aws/aws-sdk-go-v2/service/sts"
)

// rolesAtEndpoint returns options that send the request to assume a role to the endpoint that is set for all services.
// AWS's command line does the same. The library makes its client before it has read that setting, so it would send the
// keys of a site's own server to Amazon. settings is read only when a role is assumed, so the caller may fill it in
// later.
func rolesAtEndpoint(settings *aws.Config) []func(*config.LoadOptions) error {
	endpoint := func(o *sts.Options) { o.BaseEndpoint = withScheme(cmp.Or(o.BaseEndpoint, settings.BaseEndpoint)) }
	return []func(*config.LoadOptions) error{
		config.WithAssumeRoleCredentialOptions(func(o *stscreds.AssumeRoleOptions) {
			o.Client = roleClient{byKeys: o.Client, option: endpoint}
		}),
		config.WithWebIdentityRoleCredentialOptions(func(o *stscreds.WebIdentityRoleOptions) {
			if o.Client != nil { // The library first calls this without a client, to see if we supply one.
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
