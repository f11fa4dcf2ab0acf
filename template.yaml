AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Anagrafe, a user directory and sign-in service

Parameters:
  MailFrom:
    Type: String
    Description: The address that mail is sent from. SES must have verified it, or its domain.
  PublicUrl:
    Type: String
    Default: ""
    Description: Where users reach the API. Empty for the gateway's own domain name.
  VerifyUrl:
    Type: String
    Default: ""
    Description: Your own page for verification links. Empty for Anagrafe's.
  ResetUrl:
    Type: String
    Default: ""
    Description: Your own page for reset links and invitations. Empty for Anagrafe's.
  CorsOrigins:
    Type: String
    Default: ""
    Description: The origins whose pages may call the API, separated by commas.
  SignupsPerHour:
    Type: Number
    Default: 300
    MinValue: 0
    Description: Sign-ups an hour from one source address. 0 closes public sign-up.
  Contracts:
    Type: String
    Default: customers,members,admin-users,partner-users,accounts
    Description: The contracts that are on, separated by commas, or none.

Conditions:
  HasPublicUrl: !Not [!Equals [!Ref PublicUrl, ""]]

Globals:
  Function:
    Runtime: provided.al2023
    Handler: bootstrap
    MemorySize: 1769
    Timeout: 28
    Environment:
      Variables:
        ANAGRAFE_TABLE: !Ref Table
        ANAGRAFE_SECRET_ID: !Ref Secret
        ANAGRAFE_PUBLIC_URL: !Ref PublicUrl
        ANAGRAFE_VERIFY_URL: !Ref VerifyUrl
        ANAGRAFE_RESET_URL: !Ref ResetUrl
        ANAGRAFE_CORS_ORIGINS: !Ref CorsOrigins
        ANAGRAFE_SIGNUPS_PER_HOUR: !Ref SignupsPerHour
        ANAGRAFE_CONTRACTS: !Ref Contracts

Resources:
  Table:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      AttributeDefinitions:
        - { AttributeName: pk, AttributeType: S }
        - { AttributeName: sk, AttributeType: S }
      KeySchema:
        - { AttributeName: pk, KeyType: HASH }
        - { AttributeName: sk, KeyType: RANGE }
      TimeToLiveSpecification: { AttributeName: ttl, Enabled: true }
      PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true }
      StreamSpecification: { StreamViewType: KEYS_ONLY }

  Secret:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      Description: What Anagrafe's signing keys derive from
      # Editing this makes a new version of the secret.
      GenerateSecretString: { PasswordLength: 64, ExcludePunctuation: true }

  DataAccess:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action:
              - dynamodb:BatchGetItem
              - dynamodb:ConditionCheckItem
              - dynamodb:DeleteItem
              - dynamodb:GetItem
              - dynamodb:PutItem
              - dynamodb:Query
              - dynamodb:UpdateItem
            Resource: !GetAtt Table.Arn
          - { Effect: Allow, Action: secretsmanager:GetSecretValue, Resource: !Ref Secret }

  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      FailOnWarnings: true

  Identity:
    Type: AWS::Serverless::Function
    Metadata:
      BuildMethod: rust-cargolambda
      BuildProperties: { Binary: identity }
    Properties:
      Description: A person's own account
      CodeUri: .
      Policies:
        - !Ref DataAccess
      Events:
        Identity:
          Type: HttpApi
          Properties: { ApiId: !Ref Api, Method: ANY, Path: "/identity/{proxy+}" }
        WellKnown:
          Type: HttpApi
          Properties: { ApiId: !Ref Api, Method: ANY, Path: "/.well-known/{proxy+}" }

  Directory:
    Type: AWS::Serverless::Function
    Metadata:
      BuildMethod: rust-cargolambda
      BuildProperties: { Binary: directory }
    Properties:
      Description: Administration, and the web console
      CodeUri: .
      Policies:
        - !Ref DataAccess
      Events:
        Directory:
          Type: HttpApi
          Properties: { ApiId: !Ref Api, Method: ANY, Path: "/directory/{proxy+}" }
        Console:
          Type: HttpApi
          Properties: { ApiId: !Ref Api, Method: ANY, Path: "/console" }
        ConsoleFiles:
          Type: HttpApi
          Properties: { ApiId: !Ref Api, Method: ANY, Path: "/console/{proxy+}" }

  Customers:
    Type: AWS::Serverless::Function
    Metadata:
      BuildMethod: rust-cargolambda
      BuildProperties: { Binary: customers }
    Properties:
      Description: The customers contract
      CodeUri: .
      Policies:
        - !Ref DataAccess
      Events:
        Users:
          Type: HttpApi
          Properties: { ApiId: !Ref Api, Method: ANY, Path: "/users/{proxy+}" }
        Auth:
          Type: HttpApi
          Properties: { ApiId: !Ref Api, Method: ANY, Path: "/auth/{proxy+}" }

  Staff:
    Type: AWS::Serverless::Function
    Metadata:
      BuildMethod: rust-cargolambda
      BuildProperties: { Binary: staff }
    Properties:
      Description: The admin-users and partner-users contracts
      CodeUri: .
      Policies:
        - !Ref DataAccess
      Events:
        ApiV1:
          Type: HttpApi
          Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/{proxy+}" }
        V1:
          Type: HttpApi
          Properties: { ApiId: !Ref Api, Method: ANY, Path: "/v1/{proxy+}" }
        Self:
          Type: HttpApi
          Properties: { ApiId: !Ref Api, Method: ANY, Path: "/self/{proxy+}" }
        OAuth:
          Type: HttpApi
          Properties: { ApiId: !Ref Api, Method: ANY, Path: "/oauth/{proxy+}" }
        ApiOAuth:
          Type: HttpApi
          Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/oauth/{proxy+}" }
        UpdatePassword:
          Type: HttpApi
          Properties: { ApiId: !Ref Api, Method: ANY, Path: "/users/self/update-password" }

  Members:
    Type: AWS::Serverless::Function
    Metadata:
      BuildMethod: rust-cargolambda
      BuildProperties: { Binary: members }
    Properties:
      Description: The members and accounts contracts
      CodeUri: .
      Policies:
        - !Ref DataAccess
      Events:
        # A route key cannot end in a slash, and these contracts' paths do.
        Default:
          Type: HttpApi
          Properties: { ApiId: !Ref Api }

  Mailer:
    Type: AWS::Serverless::Function
    Metadata:
      BuildMethod: rust-cargolambda
      BuildProperties: { Binary: mailer }
    Properties:
      Description: Sends the outbox through SES
      CodeUri: .
      MemorySize: 256
      Timeout: 60
      Environment:
        Variables:
          ANAGRAFE_MAIL_FROM: !Ref MailFrom
          ANAGRAFE_PUBLIC_URL: !If [HasPublicUrl, !Ref PublicUrl, !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}"]
      Policies:
        - !Ref DataAccess
        - Statement:
            - Effect: Allow
              Action: ses:SendEmail
              Resource: !Sub arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:identity/*
              Condition: { StringEquals: { "ses:FromAddress": !Ref MailFrom } }
      Events:
        Outbox:
          Type: DynamoDB
          Properties:
            Stream: !GetAtt Table.StreamArn
            StartingPosition: TRIM_HORIZON
            MaximumRetryAttempts: 3
            FunctionResponseTypes: [ReportBatchItemFailures]
            FilterCriteria:
              Filters:
                - Pattern: '{"eventName": ["INSERT"], "dynamodb": {"Keys": {"pk": {"S": [{"prefix": "OUTBOX#"}]}}}}'
        Sweep:
          Type: Schedule
          Properties: { Schedule: rate(1 minute) }

Outputs:
  ApiUrl:
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}
  TableName:
    Value: !Ref Table
