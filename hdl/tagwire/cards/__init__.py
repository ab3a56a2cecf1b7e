"""A card to an ID: the reader chips, the protocols, and the front end that runs their listing."""
