"""The classic rules of voting theory. Each kernel elects one winner in every trial of a batch."""
