AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: An HTTP API that checks Anagrafe's access tokens by itself. It takes one for its 15 minutes, whatever happens.

Parameters:
  Issuer:
    Type: String
    Description: Anagrafe's public URL, with no slash at its end. It must answer already.
  Audience:
    Type: String
    Description: As the application's page in the console shows it.

Resources:
  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      Auth:
        DefaultAuthorizer: Anagrafe
        Authorizers:
          Anagrafe:
            IdentitySource: $request.header.Authorization
            JwtConfiguration:
              issuer: !Ref Issuer
              audience: [!Ref Audience]

  Orders:
    Type: AWS::Serverless::Function
    Properties:
      Runtime: nodejs22.x
      Handler: index.handler
      InlineCode: |
        exports.handler = async ({ requestContext }) => {
          const { sub, org_id } = requestContext.authorizer.jwt.claims;
          return { sub, org_id };
        };
      Events:
        List:
          Type: HttpApi
          Properties:
            ApiId: !Ref Api
            Method: GET
            Path: /orders
            # A permission that the application lists in token_permissions, and asks for as a scope.
            Auth: { Authorizer: Anagrafe, AuthorizationScopes: ["orders:read"] }
