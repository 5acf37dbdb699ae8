from bladewatch.cli.app import main

main()
