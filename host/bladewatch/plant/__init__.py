"""What a plant's own systems are told, over MQTT."""
