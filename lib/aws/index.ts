export type { EurekaAwsOptions } from './aws-settings.js';
export { EurekaAwsModule } from './eureka-aws.module.js';
