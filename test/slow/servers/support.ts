import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import kafkajs from 'kafkajs';
import { startLocalStack } from '../../../src/adapters/local/index.js';
import { freePort } from '../../../src/adapters/local/ports.js';
import type { Right } from '../../../src/topics/checks/rights.js';

const { AclOperationTypes, AclPermissionTypes, AclResourceTypes, ResourcePatternTypes } = kafkajs;

export const PASSWORD = 's3cr3t-for-tests';

const constantOf = (name: string) => name.replace(/(?<=[a-z])(?=[A-Z])|-/g, '_').toUpperCase();

/**
 * A broker as a platform team runs it: nothing is allowed without an ACL. `brokers` is the team's
 * own listener, and `guarded` takes the user `fraud` by PLAIN, or any unsigned OAUTHBEARER token.
 */
export async function startGuardedStack() {
  const directory = await mkdtemp(join(tmpdir(), 'fraudline-test-acls-'));
  const ports = {
    PLAINTEXT: await freePort(),
    CONTROLLER: await freePort(),
    SASL_PLAINTEXT: await freePort(),
  };
  const logins = 'org.apache.kafka.common.security';
  const jaas = (mechanism: string) => `listener.name.sasl_plaintext.${mechanism}.sasl.jaas.config`;
  const stack = await startLocalStack({
    directory,
    kafkaPort: ports.PLAINTEXT,
    kafkaProperties: {
      listeners: Object.entries(ports)
        .map(([name, port]) => `${name}://127.0.0.1:${port}`)
        .join(),
      'listener.security.protocol.map':
        'PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_PLAINTEXT:SASL_PLAINTEXT',
      'controller.quorum.voters': `1@127.0.0.1:${ports.CONTROLLER}`,
      'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
      'super.users': 'User:ANONYMOUS;User:from-oidc',
      'sasl.enabled.mechanisms': 'PLAIN,OAUTHBEARER',
      [jaas('plain')]: `${logins}.plain.PlainLoginModule required user_fraud="${PASSWORD}";`,
      [jaas('oauthbearer')]:
        `${logins}.oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker";`,
      [`listener.name.sasl_plaintext.oauthbearer.connections.max.reauth.ms`]: '60000',
    },
  });
  const admin = new kafkajs.Kafka({ brokers: stack.brokers, logLevel: 0 }).admin();
  await admin.connect();

  const aclOf = ({ operation, resource, name, prefixed }: Right) => ({
    resourceType: AclResourceTypes[constantOf(resource)],
    resourceName: name,
    resourcePatternType: prefixed ? ResourcePatternTypes.PREFIXED : ResourcePatternTypes.LITERAL,
    principal: 'User:fraud',
    host: '*',
    operation: AclOperationTypes[constantOf(operation)],
    permissionType: AclPermissionTypes.ALLOW,
  });
  return {
    ...stack,
    admin,
    guarded: [`127.0.0.1:${ports.SASL_PLAINTEXT}`],
    grant: (...rights: Right[]) => admin.createAcls({ acl: rights.map(aclOf) }),
    revoke: (...rights: Right[]) => admin.deleteAcls({ filters: rights.map(aclOf) }),
    async stop() {
      await admin.disconnect();
      await stack.stop();
      await rm(directory, { recursive: true, force: true });
    },
  };
}

export type GuardedStack = Awaited<ReturnType<typeof startGuardedStack>>;
