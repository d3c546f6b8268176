from tailsight.cli import main

main()
