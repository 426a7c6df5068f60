"""The log as CloudEvents, and its relay to NATS. The name `projections.feed` is the public function's."""
