AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: An HTTP API and a REST API behind Anagrafe's authorizer, which sees a sign-out or a lock at once.

Parameters:
  AuthorizerArn:
    Type: String
    Description: That output of Anagrafe's stack. Its parameter AuthorizerAudiences must list this API's audience.

Resources:
  HttpApi:
    Type: AWS::Serverless::HttpApi
    Properties:
      Auth:
        DefaultAuthorizer: Anagrafe
        Authorizers:
          Anagrafe:
            FunctionArn: !Ref AuthorizerArn
            AuthorizerPayloadFormatVersion: "2.0"
            EnableSimpleResponses: true
            EnableFunctionDefaultPermissions: true
            # A verdict that is kept for some seconds delays a revocation by as many.
            Identity: { Headers: [Authorization], ReauthorizeEvery: 0 }

  RestApi:
    Type: AWS::Serverless::Api
    Properties:
      StageName: prod
      Auth:
        DefaultAuthorizer: Anagrafe
        Authorizers:
          Anagrafe:
            FunctionArn: !Ref AuthorizerArn
            Identity: { ReauthorizeEvery: 0 }

  Orders:
    Type: AWS::Serverless::Function
    Properties:
      Runtime: nodejs22.x
      Handler: index.handler
      InlineCode: |
        exports.handler = async ({ requestContext: { authorizer } }) => {
          // A REST API passes each value as text, and the permissions with spaces between them.
          const caller = authorizer.lambda ?? { ...authorizer, permissions: authorizer.permissions.split(" ") };
          if (Number(caller.org_id) !== 1 || !caller.permissions.includes("orders:read")) return { statusCode: 403 };
          return { statusCode: 200, body: JSON.stringify({ sub: caller.sub }) };
        };
      Events:
        Http:
          Type: HttpApi
          Properties: { ApiId: !Ref HttpApi, Method: GET, Path: /orders }
        Rest:
          Type: Api
          Properties: { RestApiId: !Ref RestApi, Method: GET, Path: /orders }
