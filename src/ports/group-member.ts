/** A worker, as the consumer group's coordinator knows it. */
export interface GroupMember {
  /** The address that it connects to Kafka from. */
  readonly host: string;
  readonly partitions: number[];
}
