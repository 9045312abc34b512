from importlib import resources


def schema() -> None:
    """Print the JSON Schema of instance files."""
    print(resources.files("ishop_mip").joinpath("instance.schema.json").read_text(), end="")
