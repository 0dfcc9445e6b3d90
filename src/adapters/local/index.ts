export { stackDown, stackUp } from './background-stack.js';
export { startLocalStack } from './local-stack.js';
export type { LocalStack, LocalStackOptions, StackAddresses } from './local-stack.js';
export { whyNoLocalStack } from './requirements.js';
export type { LocalServer } from './server.js';
