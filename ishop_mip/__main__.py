from ishop_mip.cli import main

if __name__ == "__main__":
    main()
